//! A finished table or figure.

/// The parts of the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Runtimes,
    Distributions,
    Patterns,
    Comparison,
    Search,
}

#[derive(Debug)]
pub(crate) enum Content {
    Figure {
        svg: String,
        csv: String,
    },
    /// The numbers of a figure that is not drawn.
    Numbers {
        csv: String,
    },
    /// A figure whose numbers are elsewhere.
    Plot {
        svg: String,
    },
    Table {
        html: String,
        latex: String,
        markdown: Option<String>,
    },
}

/// What identifies and explains an exhibit. The title and caption are in [`crate::markup`].
#[derive(Debug)]
pub(crate) struct Heading {
    pub(crate) section: Section,
    /// The start of its file names, which users' documents refer to.
    pub(crate) slug: &'static str,
    /// The size that it is about, or none for the whole grid.
    pub(crate) n: Option<usize>,
    pub(crate) title: String,
    pub(crate) caption: String,
}

impl Heading {
    pub(crate) fn new(section: Section, slug: &'static str, title: impl Into<String>) -> Self {
        Self {
            section,
            slug,
            n: None,
            title: title.into(),
            caption: String::new(),
        }
    }

    pub(crate) fn of_size(self, n: usize) -> Self {
        Self { n: Some(n), ..self }
    }

    /// Adds a sentence to the caption.
    pub(crate) fn say(mut self, sentence: impl AsRef<str>) -> Self {
        if !self.caption.is_empty() {
            self.caption.push(' ');
        }
        self.caption.push_str(sentence.as_ref());
        self
    }

    pub(crate) fn say_if(self, condition: bool, sentence: impl AsRef<str>) -> Self {
        if condition { self.say(sentence) } else { self }
    }

    /// Owns up to showing only `shown` of `all` of something, if it shows only some.
    pub(crate) fn say_thinned(self, shown: usize, all: usize, what: &str) -> Self {
        let all_text = crate::number::count(all as u64);
        self.say_if(
            (1..all).contains(&shown),
            format!("Shows {shown} of the {all_text} {what}."),
        )
    }

    pub(crate) fn stem(&self) -> String {
        match self.n {
            Some(n) => format!("{}-n{n}", self.slug),
            None => self.slug.to_owned(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Exhibit {
    pub(crate) heading: Heading,
    pub(crate) content: Content,
}

impl Exhibit {
    /// A figure that is not drawn keeps its CSV, which users' documents may read.
    pub(crate) fn drawn_if(self, is_drawn: bool) -> Self {
        let content = match self.content {
            Content::Figure { csv, .. } if !is_drawn => Content::Numbers { csv },
            content => content,
        };
        Self { content, ..self }
    }
}
