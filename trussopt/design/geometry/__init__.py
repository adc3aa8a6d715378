"""Where the joints are: moving them, and putting them where bars cross."""
