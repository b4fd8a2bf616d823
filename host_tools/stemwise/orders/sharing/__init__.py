"""Plans the sites of an order together. docs/orders.md gives the method."""
