"""The Qt display. It is only a subscriber: nothing here can stop monitoring or recording."""
