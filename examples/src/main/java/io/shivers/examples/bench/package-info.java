/**
 * The benchmark commands and the demo: they choose jobs and engines, and let the engines take
 * turns. The plugin appears only in configuration. Nothing in or under this package is a library
 * interface.
 */
@NullMarked
package io.shivers.examples.bench;

import org.jspecify.annotations.NullMarked;
