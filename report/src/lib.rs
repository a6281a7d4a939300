//! Tables and figures from a mutopt dataset.
