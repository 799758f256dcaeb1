"""Option classes and the rules of a single series: quotes, away markets, price checks."""
