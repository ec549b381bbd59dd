"""What is said and when (`announcer`), the recordings (`clips`), and their playback (`player`)."""
