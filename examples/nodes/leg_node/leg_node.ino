// A gaitctl sensor node: four FSRs, an MPU6050 and two EMG envelopes, at 100 Hz. See docs/guide/nodes.md.
// It sends over an nRF24L01+, or with USE_SERIAL over the serial port (Bluetooth on an ESP32).
// #define USE_SERIAL

#include <Wire.h>

#include "key.h"  // `gaitctl node --pair` prints its one line.
#include "src/gaitctl/packet.h"

const uint8_t NUMBER = 1;
// The same names, in the same order, as in the receiver's board file.
const char COLUMNS[] = "fsr_heel,fsr_mt1,fsr_mt5,fsr_toe,"
                       "shank_gyro_x_dps,shank_gyro_y_dps,shank_gyro_z_dps,shank_acc_x_g,shank_acc_y_g,shank_acc_z_g,"
                       "emg_tibialis_anterior,emg_gastrocnemius";
const uint32_t PERIOD_US = 10000;
const uint8_t MPU = 0x68;  // worn with x forward, y up and z to the right

#ifdef ESP32
const uint8_t FSR_PINS[] = {32, 33, 34, 35}, EMG_PINS[] = {36, 39}, RED = 25, GREEN = 26, CE = 4, CSN = 5;
#else  // an Arduino Nano
const uint8_t FSR_PINS[] = {A0, A1, A2, A3}, EMG_PINS[] = {A6, A7}, RED = 4, GREEN = 5, CE = 9, CSN = 10;
#endif

gc_node node;
uint32_t due_us;

#ifdef USE_SERIAL
#ifdef ESP32
#include <BluetoothSerial.h>
BluetoothSerial port;
void start_link() { port.begin("gaitctl-node"); }
#else
HardwareSerial &port = Serial;
void start_link() { port.begin(115200); }
#endif

void transmit(const uint8_t *packet, uint8_t size)
{
    uint8_t frame[GC_FRAME_BYTES];
    port.write(frame, gc_frame(packet, size, frame));
}

uint8_t receive(uint8_t *packet)
{
    static gc_unframer unframer;
    uint8_t size = 0;
    while (!size && port.available())
        size = gc_unframe(&unframer, port.read());
    memcpy(packet, unframer.packet, size);
    return size;
}
#else
#include <RF24.h>
RF24 radio(CE, CSN);

void start_link()
{
    uint8_t address[GC_ADDRESS_BYTES];
    gc_radio_address(KEY, NUMBER, address);
    radio.begin();
    radio.setChannel(76);
    radio.setDataRate(RF24_2MBPS);
    radio.setPALevel(RF24_PA_LOW);
    radio.enableDynamicPayloads();
    radio.enableAckPayload();
    radio.setRetries(NUMBER, 28 / (NUMBER + 2));  // as many as fit before the next sample
    radio.stopListening(address);
}

void transmit(const uint8_t *packet, uint8_t size)
{
    if (radio.getCRCLength() != RF24_CRC_16)  // It has reset itself.
        start_link();
    if (radio.clearStatusFlags() & RF24_TX_DF)
        radio.flush_tx();
    radio.startFastWrite(packet, size, false);
}

uint8_t receive(uint8_t *packet)
{
    uint8_t size = radio.available() ? radio.getDynamicPayloadSize() : 0;
    if (size)
        radio.read(packet, size);
    return size;
}
#endif

void write_register(uint8_t number, uint8_t value)
{
    Wire.beginTransmission(MPU);
    Wire.write(number);
    Wire.write(value);
    Wire.endTransmission();
}

bool request_registers(uint8_t first, uint8_t count)
{
    Wire.beginTransmission(MPU);
    Wire.write(first);
    return Wire.endTransmission(false) == 0 && Wire.requestFrom(MPU, count) == count;
}

// After a brown-out the chip answers, but asleep and at other ranges, so its range is read back each time.
void read_imu(int16_t *values)
{
    static uint8_t settling;
    for (uint8_t axis = 0; axis < 6; axis++)
        values[axis] = GC_PACKET_MISSING;
    if (!request_registers(0x1B, 1) || Wire.read() != 0x18) {
        write_register(0x6B, 0x01);  // awake
        write_register(0x1A, 0x03);  // 42 Hz
        write_register(0x1C, 0x18);  // 16 g
        write_register(0x1B, 0x18);  // 2,000 degrees a second
        settling = 10;
    } else if (settling) {
        settling--;
    } else if (request_registers(0x3B, 14)) {
        int16_t raw[7];
        for (int16_t &word : raw) {
            uint16_t high = Wire.read();
            word = (int16_t)(high << 8 | Wire.read());
        }
        for (uint8_t axis = 0; axis < 3; axis++) {
            values[axis] = (int32_t)raw[4 + axis] * 10 / 41;  // quarters of a degree a second
            values[3 + axis] = raw[axis] / 4;                 // 512ths of a g
        }
    }
}

void setup()
{
    pinMode(RED, OUTPUT);
    pinMode(GREEN, OUTPUT);
    Wire.begin();
    Wire.setClock(400000);
#ifdef __AVR__
    Wire.setWireTimeout(1000, true);
#endif
    gc_node_open(&node, NUMBER, KEY, COLUMNS);
    start_link();
    due_us = micros();
}

void loop()
{
    uint8_t heard[GC_PACKET_BYTES], packet[GC_PACKET_BYTES];
    uint8_t size = receive(heard);
    uint32_t now_us = micros();
    if (size && (size = gc_node_hear(&node, heard, size, now_us, now_us, packet)))
        transmit(packet, size);

    now_us = micros();
    if (now_us - due_us < PERIOD_US)
        return;
    due_us = now_us - due_us < 2 * PERIOD_US ? due_us + PERIOD_US : now_us;
    int16_t values[12];
    for (uint8_t i = 0; i < 4; i++)
        values[i] = analogRead(FSR_PINS[i]);
    read_imu(values + 4);
    for (uint8_t i = 0; i < 2; i++)
        values[10 + i] = analogRead(EMG_PINS[i]);  // Any scale will do: levels are relative.
    transmit(packet, gc_node_sample(&node, now_us, values, 12, packet));

    bool connected = gc_node_connected(&node, now_us);
    digitalWrite(GREEN, connected);
    digitalWrite(RED, !connected);
}
