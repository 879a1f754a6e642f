package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import io.shivers.sort.key.KeyStatistics;

/** A buffer's records in sorted order, with the statistics of their keys. */
@Internal
public record SortedRun<B>(BatchSource<B> records, KeyStatistics statistics) {}
