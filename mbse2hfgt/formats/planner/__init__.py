"""Planning tools' own files. Each reader gives a `Plan`, and `building` turns any plan into a project."""
