package io.shivers.external;

import io.shivers.sort.KeySurvey;

/** The contents of a buffer, in order, and what their keys hold. */
public record SortedRun<B>(BatchSource<B> records, KeySurvey survey) {}
