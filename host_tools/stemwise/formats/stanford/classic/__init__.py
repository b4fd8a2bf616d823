"""StanForD Classic: .stm, .pri and .ktr."""
