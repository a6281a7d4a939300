//! The rows of a mutopt dataset, with their writer and reader.
