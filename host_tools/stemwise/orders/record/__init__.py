"""An order's record. It keeps what each file reported, and works out all else from that."""
