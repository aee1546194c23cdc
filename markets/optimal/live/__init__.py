"""What stock is worth to a store that trades in the live market without foresight."""
