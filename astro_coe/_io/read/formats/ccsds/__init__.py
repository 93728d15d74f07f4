"""The messages of the Consultative Committee for Space Data Systems, as text or XML."""
