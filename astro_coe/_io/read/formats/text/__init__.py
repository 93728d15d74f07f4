"""Tables as plain text: CSV and its kin, and aligned reports."""
