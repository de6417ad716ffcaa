"""Every file format, in and out. `registry` lists them."""
