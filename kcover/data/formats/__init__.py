"""Files that say what they are. `registry` recognises them and lists their readers."""
