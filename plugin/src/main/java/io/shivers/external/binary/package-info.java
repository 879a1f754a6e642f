/**
 * The buffer for records that are strings of bytes: SQL rows and serialized map output. Start at
 * {@code BinaryBuffer}.
 */
@NullMarked
package io.shivers.external.binary;

import org.jspecify.annotations.NullMarked;
