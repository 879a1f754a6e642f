package io.shivers.external.memory;

/** A sorter, as those who want its memory see it. */
public interface Spiller {
  /** Spills what can be spilled now, and returns the number of bytes freed. */
  long spill();
}
