/** Runs a user's query on stock Spark and with the plugin, and compares the two. */
@NullMarked
package io.shivers.spark.compare;

import org.jspecify.annotations.NullMarked;
