// This page answered a form. Without this, "back" and "reload" would offer to send that again.
history.replaceState(null, "", location.href);
