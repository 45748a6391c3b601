"""The functions with which BCA bounds the best coverage of its sketch."""
