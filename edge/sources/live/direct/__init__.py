"""Our own drivers, which need nothing compiled. They do without numpy, to keep their process small."""
