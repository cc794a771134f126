"""Speed, memory and calibration: `python -m benchmarks`. See docs/performance.md."""
