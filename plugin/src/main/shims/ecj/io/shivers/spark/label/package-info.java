/**
 * Spark's own plan nodes, with another name, a note or an operator of the plugin's. Start at {@code
 * Label}.
 *
 * <p>javac rejects any subclass of these nodes, so the Eclipse compiler builds this package first.
 * It can call nothing else of the plugin's. That compiler too rejects a subclass that adds an
 * interface, so the labelled nodes share no type.
 */
@NullMarked
package io.shivers.spark.label;

import org.jspecify.annotations.NullMarked;
