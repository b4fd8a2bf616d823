"""The host side of the link: ports, jobs, pulling, and the production database."""
