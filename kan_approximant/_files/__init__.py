"""Files: untrusted bytes go in and a verified network comes out, or the other way. Every write is atomic."""
