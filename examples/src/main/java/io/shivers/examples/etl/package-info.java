/**
 * The example jobs. Each is an ordinary Spark program: none refers to the plugin, which only the
 * session's configuration loads.
 */
@NullMarked
package io.shivers.examples.etl;

import org.jspecify.annotations.NullMarked;
