package io.shivers.external.buffer;

import io.shivers.sort.key.KeyStatistics;

/** The contents of a buffer, in order, and what their keys hold. */
public record SortedRun<B>(BatchSource<B> records, KeyStatistics statistics) {}
