//! Where coordinate systems apply, and the usual slips that put coordinates elsewhere.
