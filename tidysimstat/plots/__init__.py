"""Drawing. matplotlib is imported only when a picture is asked for."""
