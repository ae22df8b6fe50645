"""The subcommands of `contagion`."""
