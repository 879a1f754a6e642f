package io.shivers.examples.table;

import static org.apache.commons.io.ByteOrderMark.UTF_16BE;
import static org.apache.commons.io.ByteOrderMark.UTF_16LE;
import static org.apache.commons.io.ByteOrderMark.UTF_32BE;
import static org.apache.commons.io.ByteOrderMark.UTF_32LE;
import static org.apache.commons.io.ByteOrderMark.UTF_8;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import org.apache.commons.io.input.BOMInputStream;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/** The one place where a file's bytes become lines of text. A line ends at LF, CRLF or CR. */
final class TextLines implements Cursor<String> {
  /** Stands for undecodable bytes until their line is known. No text holds a lone surrogate. */
  private static final char UNDECODABLE = 0xDFFF;

  private final InputFile file;
  private final Charset charset;
  private final Reader reader;
  private final char[] buffer = new char[1 << 14];
  private int position;
  private int limit;
  private long number;
  private String ending = "";

  /**
   * Opens the file below its first {@code skip} lines. A byte-order mark overrules the encoding.
   */
  TextLines(InputFile file, String encoding, long skip, Configuration hadoop) throws IOException {
    BOMInputStream in =
        BOMInputStream.builder()
            .setInputStream(file.open(hadoop, 0))
            .setByteOrderMarks(UTF_8, UTF_16LE, UTF_16BE, UTF_32LE, UTF_32BE)
            .get();
    this.file = file;
    this.charset = Charset.forName(in.hasBOM() ? in.getBOMCharsetName() : encoding);
    CharsetDecoder decoder =
        charset
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE)
            .replaceWith(String.valueOf(UNDECODABLE));
    this.reader = new InputStreamReader(in, decoder);
    while (number < skip && hasMore()) {
      readLine();
    }
  }

  /** The next line, without its ending. */
  @Override
  public @Nullable String next() throws IOException {
    if (!hasMore()) {
      return null;
    }
    String line = readLine();
    if (number == 1 && line.indexOf('\0') >= 0) {
      throw new UserError(
          file.at(1) + " holds NUL bytes; if it is UTF-16, pass --encoding UTF-16LE or UTF-16BE");
    }
    if (line.indexOf(UNDECODABLE) >= 0 && line.codePoints().anyMatch(c -> c == UNDECODABLE)) {
      throw new UserError(
          "%s is not valid %s; name the file's encoding, as in --encoding windows-1252"
              .formatted(file.at(number), charset));
    }
    return line;
  }

  InputFile file() {
    return file;
  }

  /** The number of the line last read, from 1. */
  long number() {
    return number;
  }

  /** What ended the line last read. */
  String ending() {
    return ending;
  }

  private String readLine() throws IOException {
    StringBuilder line = new StringBuilder();
    number++;
    ending = "";
    while (ending.isEmpty() && hasMore()) {
      int start = position;
      while (position < limit && buffer[position] != '\n' && buffer[position] != '\r') {
        position++;
      }
      line.append(buffer, start, position - start);
      if (position < limit) {
        ending = buffer[position++] == '\n' ? "\n" : "\r";
      }
    }
    if (ending.equals("\r") && hasMore() && buffer[position] == '\n') {
      position++;
      ending = "\r\n";
    }
    return line.toString();
  }

  private boolean hasMore() throws IOException {
    if (position == limit) {
      position = 0;
      limit = Math.max(0, reader.read(buffer));
    }
    return position < limit;
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
