"""One page that tells a lay reader what is known of an AOI."""
