/**
 * The {@code advise} command. {@code LogReader} yields events, {@code Replay} sums them for each
 * stage and query, {@code Saving} prices them, and {@code Advice} ranks the applications.
 */
@NullMarked
package io.shivers.examples.advise;

import org.jspecify.annotations.NullMarked;
