"""Words, colours and small controls that know no page."""
