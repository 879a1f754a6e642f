package io.shivers.external;

/** A sorter, as those who want its memory see it. */
interface Spiller {
  /** Spills what can be spilled now, and returns the number of bytes freed. */
  long spill();
}
