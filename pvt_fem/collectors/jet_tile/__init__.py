"""A tile cooled by jets, solved as a strip half a pitch wide, or without nozzles as a channel."""
