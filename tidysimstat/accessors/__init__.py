"""The faces on pandas objects, and the verbs that they offer."""
