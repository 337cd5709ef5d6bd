"""Parse the replies of services and the files of users. Nothing is stored here."""
