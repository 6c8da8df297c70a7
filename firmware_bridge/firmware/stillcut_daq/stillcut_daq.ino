// Sends the analogue inputs of an Arduino Uno or Nano (ATmega328P, 16 MHz) to Stillcut in the
// `framed` protocol, as counts from 0 to 1023. See docs/daq.md. It matches:
//
//   [daq]
//   protocol = "framed"
//   baud = 500000
//   rate_hz = 2005
//   channels = ["fx", "fy", "fz"]   # A0, A1, A2

#include <Arduino.h>

const uint32_t BAUD = 500000;  // exact at 16 MHz, which 921600 is not
const uint32_t RATE_HZ = 2005;
const uint8_t CHANNELS = 3;
const uint8_t SAMPLES_PER_FRAME = 8;  // 4 ms
const uint8_t QUEUED_FRAMES = 4;

const uint32_t TICKS_PER_SAMPLE = (F_CPU + RATE_HZ / 2) / RATE_HZ;
const uint32_t TICKS_PER_CONVERSION = 16 * 64;  // 14 converter clocks, and the interrupt

// The bytes of a frame before its CRC. An AVR is little-endian, and pads nothing.
struct Frame {
  uint8_t sync[2];
  uint8_t version;
  uint8_t layout;
  uint8_t count;
  uint32_t sequence;
  uint8_t check;
  int16_t values[SAMPLES_PER_FRAME * CHANNELS];
};

static_assert(CHANNELS >= 1 && CHANNELS <= 6, "An Uno has six analogue inputs");
static_assert(TICKS_PER_SAMPLE <= 65536, "RATE_HZ is too low for the timer");
static_assert(CHANNELS * TICKS_PER_CONVERSION < TICKS_PER_SAMPLE,
              "The converter is too slow: lower RATE_HZ or CHANNELS");
static_assert((sizeof(Frame) + 4) * 10 * RATE_HZ / SAMPLES_PER_FRAME < BAUD, "BAUD is too low");

// The interrupts fill frames[filling]; loop() sends from frames[sending] up to there.
Frame frames[QUEUED_FRAMES];
volatile uint8_t filling = 0;
volatile uint8_t sending = 0;

void convert(uint8_t channel) {
  ADMUX = _BV(REFS0) | channel;  // against the supply
  ADCSRA |= _BV(ADSC);
}

// The timer alone sets the pace, so nothing that loop() does can bend the rate.
ISR(TIMER1_COMPA_vect) { convert(0); }

ISR(ADC_vect) {
  static uint32_t sequence = 0;
  static uint16_t filled = 0;
  static uint8_t channel = 0;

  Frame &frame = frames[filling];
  frame.values[filled++] = ADC;
  if (++channel < CHANNELS) {
    convert(channel);
    return;
  }
  channel = 0;
  if (filled < SAMPLES_PER_FRAME * CHANNELS) return;
  filled = 0;
  frame.sequence = sequence;
  sequence += SAMPLES_PER_FRAME;
  // With the queue full this frame is overwritten, and the sequence numbers tell of the loss.
  const uint8_t next = (filling + 1) % QUEUED_FRAMES;
  if (next != sending) filling = next;
}

// The CRC-32 of zlib and Ethernet.
uint32_t crc32(const uint8_t *bytes, size_t length) {
  uint32_t crc = 0xFFFFFFFF;
  while (length--) {
    crc ^= *bytes++;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xEDB88320 : crc >> 1;
  }
  return ~crc;
}

void send(Frame &frame) {
  const uint8_t *bytes = reinterpret_cast<const uint8_t *>(&frame);
  frame.sync[0] = 0xA5;
  frame.sync[1] = 0x5A;
  frame.version = 1;
  frame.layout = CHANNELS;  // and 0 in the upper four bits, for int16
  frame.count = SAMPLES_PER_FRAME;
  frame.check = crc32(bytes, offsetof(Frame, check));
  const uint32_t crc = crc32(bytes, sizeof frame);
  Serial.write(bytes, sizeof frame);
  Serial.write(reinterpret_cast<const uint8_t *>(&crc), sizeof crc);
}

void setup() {
  Serial.begin(BAUD);
  ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1);  // clock / 64: 52 us a conversion
  TCCR1B = 0;  // undo the core's set-up for analogWrite
  TCCR1A = 0;
  TCNT1 = 0;
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count every tick, up to OCR1A
  OCR1A = TICKS_PER_SAMPLE - 1;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

void loop() {
  if (sending == filling) return;
  send(frames[sending]);
  sending = (sending + 1) % QUEUED_FRAMES;
}
