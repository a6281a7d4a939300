//! The protocol between mutopt's coordinator and its workers.
