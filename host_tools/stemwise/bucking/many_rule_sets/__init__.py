"""The priority list for a search: the same stems under thousands of rule-sets."""
