/** The JVMs that run the jobs, one for each engine, and what is measured inside them. */
@NullMarked
package io.shivers.examples.bench.engine;

import org.jspecify.annotations.NullMarked;
