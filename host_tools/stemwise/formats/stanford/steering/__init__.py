"""A .pin whose prices steer a commercial machine towards an order."""
