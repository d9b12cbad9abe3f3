"""The sampler `kandynesty`: bilby's dynesty, with its walks taken in batches. bilby finds it by an entry point."""
