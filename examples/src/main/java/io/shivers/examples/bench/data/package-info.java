/** The benchmarks' input: seeded generators, and the cache that keeps what they wrote. */
@NullMarked
package io.shivers.examples.bench.data;

import org.jspecify.annotations.NullMarked;
