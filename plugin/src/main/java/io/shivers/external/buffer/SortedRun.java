package io.shivers.external.buffer;

import io.shivers.sort.key.KeyStatistics;

/** A buffer's records in sorted order, with the statistics of their keys. */
public record SortedRun<B>(BatchSource<B> records, KeyStatistics statistics) {}
