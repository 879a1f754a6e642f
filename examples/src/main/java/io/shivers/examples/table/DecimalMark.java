package io.shivers.examples.table;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The two ways to write a number. Both allow an exponent, grouped thousands, a currency or per cent
 * sign, and an accountant's negatives: {@code (5)} and {@code 5-}.
 */
enum DecimalMark {
  POINT('.', ','),
  COMMA(',', '.');

  /** A longer cell is text. The limit keeps the pattern's recursion and the arithmetic small. */
  private static final int MAX_LENGTH = 1000;

  private static final Pattern INFINITY = Pattern.compile("(?i)[-+]?inf(inity)?");

  private final Pattern pattern;

  DecimalMark(char mark, char grouping) {
    pattern =
        Pattern.compile(
            "(?<sign>[-+]?(?:\\p{Sc} ?)?|\\p{Sc} ?-)(?=["
                + mark
                + "]?\\d)"
                + ("(?<whole>\\d*|[1-9]\\d{0,2}(?:[" + grouping + " '’]\\d{3})+)")
                + ("(?:[" + mark + "](?<fraction>\\d*))?")
                + "(?<exponent>[eE][-+]?\\d{1,4})?(?: ?[\\p{Sc}%])?");
  }

  /** The cell's {@link NumberKey}, or null if it is not a number written this way. */
  byte @Nullable [] key(String cell) {
    if (cell.isEmpty() || cell.length() > MAX_LENGTH) {
      return null;
    }
    String plain = withLeadingSign(toAscii(cell));
    Matcher number = pattern.matcher(plain);
    if (!number.matches()) {
      return INFINITY.matcher(plain).matches() ? NumberKey.infinity(plain.startsWith("-")) : null;
    }
    StringBuilder digits = new StringBuilder(number.group("sign").contains("-") ? "-0" : "0");
    number.group("whole").chars().filter(Character::isDigit).forEach(digits::appendCodePoint);
    if (number.group("fraction") != null) {
      digits.append('.').append(number.group("fraction"));
    }
    if (number.group("exponent") != null) {
      digits.append(number.group("exponent"));
    }
    return NumberKey.of(new BigDecimal(digits.toString()));
  }

  private static String toAscii(String cell) {
    char[] chars = cell.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      if (Character.isDigit(chars[i])) {
        chars[i] = Character.forDigit(Character.digit(chars[i], 10), 10);
      } else if (Character.isSpaceChar(chars[i])) {
        chars[i] = ' ';
      } else if (chars[i] >= '！' && chars[i] <= '～') { // The full-width forms of ASCII.
        chars[i] = (char) (chars[i] - '！' + '!');
      } else if (chars[i] == '−') {
        chars[i] = '-';
      }
    }
    return new String(chars);
  }

  private static String withLeadingSign(String cell) {
    if (cell.startsWith("(") && cell.endsWith(")")) {
      return "-" + cell.substring(1, cell.length() - 1);
    }
    return cell.endsWith("-") ? "-" + cell.substring(0, cell.length() - 1) : cell;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
