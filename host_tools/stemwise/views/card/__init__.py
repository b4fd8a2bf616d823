"""The cut card: one printed page that tells an operator or a faller what to cut."""
