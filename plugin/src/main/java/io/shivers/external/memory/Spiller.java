package io.shivers.external.memory;

import io.shivers.annotation.Internal;

/** A sorter, as those who want its memory see it. */
@Internal
public interface Spiller {
  /** Spills what can be spilled now, and returns the number of bytes freed. */
  long spill();
}
