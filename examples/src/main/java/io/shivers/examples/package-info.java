/** The command line behind {@code examples/run}. Nothing here is a library interface. */
@NullMarked
package io.shivers.examples;

import org.jspecify.annotations.NullMarked;
