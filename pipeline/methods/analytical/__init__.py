"""The methods without sampling. All meet each fault alone (RELRAD), and differ in how they value an island."""
