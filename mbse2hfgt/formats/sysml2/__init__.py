"""SysML v2 text. `text` knows the language, and the other rooms what it has to do with a schedule."""
