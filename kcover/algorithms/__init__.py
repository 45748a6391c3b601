"""Every algorithm is a function from a `Run` to an `Answer`; `registry` names them."""
