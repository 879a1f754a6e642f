/** {@code examples/run explain}: how sorted some data is, and what each merge policy pays on it. */
@NullMarked
package io.shivers.examples.explain;

import org.jspecify.annotations.NullMarked;
