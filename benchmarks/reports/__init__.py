"""Results go in; JSON files and the tables between the marker comments of docs/ and the README come out."""
