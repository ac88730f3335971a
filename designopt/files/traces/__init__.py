"""From measurements to a problem: `log` or `chrome` fills a `Trace`, and `fitting` sums it up."""
