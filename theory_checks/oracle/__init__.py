"""The regression oracle: hold any solver against certified values of C_p."""
