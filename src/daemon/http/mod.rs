//! `/healthz`, `/metrics` and the status page.
