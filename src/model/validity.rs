//! Finds areas that cross or touch themselves.
