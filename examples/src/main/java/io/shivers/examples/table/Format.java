package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import org.apache.hadoop.conf.Configuration;

/** The kinds of file that have columns. */
enum Format {
  CSV,
  TSV,
  JSONL,
  PARQUET;

  /** Judges by the first file that holds anything. */
  static Format of(List<InputFile> files, Configuration hadoop) throws IOException {
    InputFile file = files.stream().filter(f -> f.length() > 0).findFirst().orElse(files.get(0));
    String name = file.path().getName().toLowerCase(Locale.ROOT);
    String head = new String(file.head(hadoop), ISO_8859_1);
    // A Parquet file's magic is followed by binary; a text that starts with PAR1 is not.
    if (head.matches("(?s)PAR1[\\x00-\\x08\\x15].*") || name.endsWith(".parquet")) {
      return PARQUET;
    }
    if (name.matches(".*\\.(xlsx?|ods|zip)")) {
      throw new UserError(file + " is a workbook or an archive; save or unpack it as CSV");
    }
    if (name.matches(".*\\.(tsv|tab)(\\.\\w+)?")) {
      return TSV;
    }
    if (name.matches(".*\\.csv(\\.\\w+)?")) {
      return CSV;
    }
    boolean opensObject = head.matches("(?s)[\\s\\x00\\xbb-\\xff]*\\{.*");
    return opensObject || name.matches(".*\\.(jsonl?|ndjson)(\\.\\w+)?") ? JSONL : CSV;
  }
}
