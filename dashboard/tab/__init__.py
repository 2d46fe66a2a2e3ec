"""One browser tab's inputs, results and link."""
