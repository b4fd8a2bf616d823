"""StanForD 2010's production: .hpr, and the control stems of an .hqc."""
