"""The only code that knows the classes of poliastro, hapsira and boinor."""
