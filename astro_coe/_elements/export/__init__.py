"""From a record to the other forms of an orbit."""
