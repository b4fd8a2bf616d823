"""What people read: terminal tables, HTML reports and their charts."""
