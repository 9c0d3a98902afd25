"""The pool of sites whose links cost their length on a plane."""
