"""Reports: pinned charts and text, their storage, and the files made from them."""
