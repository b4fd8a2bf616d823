"""Speed, memory and value targets. Run `python -m benchmarks`; see docs/benchmarks.md."""
